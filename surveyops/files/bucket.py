"""Stored files in an S3 bucket. Needs the extra `s3`."""

from typing import Any

from botocore.config import Config
from storages.backends.s3 import S3Storage


class Bucket(S3Storage):  # type: ignore[misc]
    def get_default_settings(self) -> dict[str, Any]:
        return {
            **super().get_default_settings(),
            # As in a folder. The default replaces an object of the same name unasked.
            "file_overwrite": False,
            # The default holds a whole download in memory.
            "max_memory_size": 16 << 20,
            # The defaults let a silent server hold a request for five minutes.
            "client_config": Config(
                connect_timeout=5,
                read_timeout=30,
                retries={"mode": "standard", "total_max_attempts": 3},
            ),
        }
