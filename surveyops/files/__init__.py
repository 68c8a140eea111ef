"""Files in storage, each with a checksum."""
