check (GRAPH where all(size <= 170)) == SET(CONNECTED[n <= 170])
