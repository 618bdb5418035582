"""Failure histories, trend tests, failure models and their estimation."""
