"""Widgets and figures for the dashboard and the lessons. Not public interface."""
