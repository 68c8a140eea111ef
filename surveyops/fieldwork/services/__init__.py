"""Every change to fieldwork: hold the location, check, write and log, in one transaction."""
