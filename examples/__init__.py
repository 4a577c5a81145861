"""Small invented days and cases."""
