"""Run Stan programs under either engine, and judge their chains."""
