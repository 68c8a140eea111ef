"""How people get in and are shut out: invitations, logins, second factors and resets."""
