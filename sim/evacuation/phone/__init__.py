"""The phone: its fixes, map matching, inference, and when it plans a new route."""
