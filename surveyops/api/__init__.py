"""What every endpoint shares: tokens, paging, errors, idempotency keys and the schema."""
