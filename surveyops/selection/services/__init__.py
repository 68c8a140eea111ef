"""Every change to an area sample and its locations."""
