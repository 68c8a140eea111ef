"""Studies, their designs, their staff and the audit log."""
