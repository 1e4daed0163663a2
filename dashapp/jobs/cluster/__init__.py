"""Jobs on other machines: Celery workers that share nothing with the server but a Redis."""
