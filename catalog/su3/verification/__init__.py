"""Whether matrices are what they should be. No formula of the generator is used."""

# Pickles of release 1.0 look for it here.
from catalog.su3.verification.report import VerifyReport as VerifyReport
