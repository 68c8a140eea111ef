"""What analysts get: releases, their files, and estimates from them."""
