"""Figures for a monitoring system."""

from sambro.web.metrics import api

BLUEPRINTS = [api.blueprint]
