"""FeynCalc's topologies."""
