"""Shares the fan-out among Celery workers. It needs the extra `sambro[cluster]`."""
