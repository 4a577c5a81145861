"""The ledger: revisions, views and queries."""
