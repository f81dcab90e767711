"""Replays allocation traces on an emulated Cortex-M core, and sizes heaps from them."""
