"""From firms' estimates to a paper's findings, for any result: trends, decompositions, premia and the sample."""
