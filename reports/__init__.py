"""What people read: summaries, reports, statements and explanations."""
