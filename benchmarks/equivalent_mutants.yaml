# Mutants that cannot change what the code does, by file. `make mutation` allows no others.
