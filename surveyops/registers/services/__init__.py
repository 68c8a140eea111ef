"""The only code that writes to a list frame or draws from one."""
