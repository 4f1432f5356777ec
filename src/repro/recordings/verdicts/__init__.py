"""From a three-phase group to its windows, its episodes and its summary."""
