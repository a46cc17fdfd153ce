# Satisfiable 2-CNF formulae, up to renaming the variables and changing their signs.
#
#   species count examples/sat_up_to_symmetry.spec --unlabelled -n 1..10
#    n                                count
#    1                                    1
#    2                                    5
#    3                                   77
#    4                                 8844
#    5                              7632560
#    6                          44367287932
#    7                     1730502121691827
#    8                464761530192749588641
#    9          878567732803134209803403064
#   10  11885662993897531366882750953143484
#
# By their number of clauses:
#
#   species count examples/sat_up_to_symmetry.spec --unlabelled -n 1..6 -m 0..18 --format grid
#   m\n  1  2   3     4        5           6
#     0  1  1   1     1        1           1
#     1  0  1   1     1        1           1
#     2  0  2   4     5        5           5
#     3  0  1   9    16       18          19
#     4  0  0  16    55       82          92
#     5  0  0  19   159      351         465
#     6  0  0  16   411     1512        2577
#     7  0  0   8   829     5861       14069
#     8  0  0   2  1337    19993       73566
#     9  0  0   1  1686    58056      351217
#    10  0  0   0  1659   142496     1497012
#    11  0  0   0  1292   295422     5622763
#    12  0  0   0   799   520258    18545159
#    13  0  0   0   386   783749    53792604
#    14  0  0   0   148  1016461   137827446
#    15  0  0   0    46  1140876   313620284
#    16  0  0   0    11  1112175   637220911
#    17  0  0   0     2   943700  1161886033
#    18  0  0   0     1   697287  1909489163
#
# Up to renaming alone:
#
#   species count examples/sat_up_to_symmetry.spec --unlabelled --keep-signs -n 1..7
#   n               count
#   1                   1
#   2                  11
#   3                 446
#   4              130472
#   5           240269157
#   6       2828333422757
#   7  221278161927385262
Sat = CNFS(scc: SCC, cscc: ZERO)
check Sat == CNF where satisfiable
