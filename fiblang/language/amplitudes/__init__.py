"""The reader of amplitudes: long sums of integrals, as other programs write them."""
