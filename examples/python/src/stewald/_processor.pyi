"""Its import raises ImportError on a processor that _core would die on."""
