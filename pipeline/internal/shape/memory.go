package shape

// edgeBytes is the peak for each edge from a row to a neighbour: the search's result, the lists that the graph is made
// from, the graph both ways, the solver's copy, and the links of the spectra that are kept.
const edgeBytes = 88

// Bytes bounds the memory that reading so many rows takes, with so many neighbours within a row's bandwidth.
func (k Kernel) Bytes(rows, neighbors int) int64 {
	return edgeBytes * int64(rows) * int64(min(k.edges(neighbors), rows))
}
