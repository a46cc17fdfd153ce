# Strongly connected tournaments.
#   species count examples/strong_tournaments.spec -n 1..8
#   species sample examples/strong_tournaments.spec -n 100
Tournaments = DIGRAPH where tournament
Strong = SCC where tournament

# A tournament is a sequence of strong ones, each of which beats all that follow.
check at(egf(Tournaments), w = 1) == 1/(1 - at(egf(Strong), w = 1))
check Tournaments == ONE + ((Strong -> Tournaments) where tournament)
