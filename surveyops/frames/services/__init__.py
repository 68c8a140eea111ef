"""Making an upload the latest version of a frame, of neighbours or of control totals."""
