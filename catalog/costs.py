"""What each unit of work takes in time and memory, for the estimates that a `Budget` judges.

The times are those of one core of the machine on the performance page, to about a factor of two.
A rate that is a dictionary is looked up by whether the numbers are exact.
"""

# Sparse matrices and exact numbers, wherever they occur.
BYTES_PER_SPARSE_ROW = 4
BYTES_PER_SPARSE_ENTRY = 12
BYTES_PER_SURD = 250
BYTES_PER_EXACT_ENTRY = 400  # a Surd and SymPy's number for it
BYTES_PER_EXACT_GENERATOR_ENTRY = 900  # at the peak, while SymPy builds its matrix
SECONDS_PER_SPARSE_CALL = 5e-4  # of a sparse product, however small
SECONDS_PER_SPARSE_TERM = {False: 3e-8, True: 5e-6}
SECONDS_PER_DENSE_TERM = 2e-10  # in a product of two dense matrices
SECONDS_PER_VECTOR_TERM = 2e-9  # in one of a sparse matrix or a vector with a dense matrix

# The peak while one generator of an irrep with p = q goes to the Cartesian basis.
BYTES_PER_MIXED_CARTESIAN_STATE = 550

# Counting irreps. The step is one addition to a dictionary of multiplicities.
SECONDS_PER_COUNTING_STEP = 1e-6
COUNTING_STEPS_PER_BORDER_STRIP = 20

# SU(2)'s coefficients.
SECONDS_PER_SU2_TABLE = 50e-6
SECONDS_PER_SU2_COEFFICIENT = 0.5e-6
SECONDS_PER_SU2_TERM = 0.09e-6  # of Racah's sums, in large integers

# Whole Clebsch–Gordan coefficients, each printed or written with its labels.
SECONDS_PER_COEFFICIENT_LINE = {False: 6e-6, True: 20e-6}

# Recoupling symbols, and the couplings inside them.
SECONDS_PER_COUPLING = 800e-6
SECONDS_PER_FACTOR = {False: 1.5e-6, True: 15e-6}
SECONDS_PER_SYMBOL = 50e-6
SECONDS_PER_SYMBOL_TERM = {False: 4e-6, True: 40e-6}
SECONDS_PER_MULTIPLY_ADD = {False: 1e-9, True: 6e-6}
BYTES_PER_VERTEX_ROW = 100  # for its labels, and its share of the lookups that are made of them

# Whole tables of symbols.
SECONDS_PER_TABLE_LINE = 0.4e-6
SECONDS_PER_TABLE_PAIR = 1000e-6  # of the irreps b and c, whose symbols are summed together
SECONDS_PER_TABLE_EXCHANGE = 50e-6
SECONDS_PER_SMALL_COUPLING = 350e-6  # computed along with the rest of its product
SECONDS_PER_SQUARED_LEVEL = 0.5e-6  # of such a coupling, since its integers grow with p+q

# States of many factors.
BYTES_PER_PATH_STEP = 100  # in the tree, and in the matrix that exchanges two factors
BYTES_PER_STAGE_IRREP = 800  # of each irrep that a path can pass, in the tree of one order
SECONDS_PER_STAGE_IRREP = 20e-6
BYTES_PER_JOINED_ENTRY = {False: 32, True: 400}  # a matrix is held twice while it is joined
BYTES_PER_ENTRY_AT_WORK = 100  # of a state that is being expanded, or sorted and labelled
BYTES_PER_FACTOR_LABEL = 16  # of each factor in such an entry
TERMS_PER_STATE_ENTRY = 10  # over all the steps of a path
SECONDS_PER_LINKED_SET = 2e-4
LEAST_SECONDS_PER_SWAP_SYMBOL = 200e-6

# Tensor operators.
BYTES_PER_OPERATOR = 800
BYTES_PER_OPERATOR_ROW = 8
BYTES_PER_OPERATOR_ENTRY = 40  # at the peak, while the entries are sorted into components
BYTES_PER_REDUCED_ELEMENT = 200  # with the operator, and the coefficients of the largest rank

# Decomposing, for real numbers in an orthonormal basis.
BYTES_PER_CHANGE_ENTRY = 60
SECONDS_PER_CUBE_OF_WEIGHT = 2e-10  # the cube of the number of states with one weight
BYTES_PER_MIXED_ENTRY = 200
SECONDS_PER_CUBE_OF_MIXED = 1.5e-9  # the cube of the number of states that T3 and U3 mix

# Exporting irreps, for each entry that the file writes out. Only .dat writes the zeros.
SECONDS_PER_EXPORTED_ENTRY = {
    ".npz": 0.15e-6,
    ".mat": 0.5e-6,
    ".mtx": 0.25e-6,
    ".h5": 0.05e-6,
    ".dat": 0.02e-6,
    ".wl": 2e-6,
    ".tex": 3e-6,
    ".csv": 1e-6,
}
# In one .h5 for any language, where each matrix is a group.
SECONDS_PER_EXPORTED_GROUP = 400e-6
SECONDS_PER_EXPORTED_COEFFICIENT = 0.2e-6
BYTES_PER_NPZ_ROW = 8  # of compressed rows, empty ones included
