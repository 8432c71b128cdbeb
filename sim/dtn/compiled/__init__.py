"""`Network` with steps as compiled code, for the common built-in routers. The events are equal."""
