package factor

// A Term is Sign·vvᵀ, for a sparse or a dense v.
type Term struct {
	Sign   float64 // 1 or −1
	Index  []int   // the rows of v's nonzeros, each once
	Values []float64
}
