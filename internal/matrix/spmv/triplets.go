package spmv

// Triplets collects entries in any order, at 14 bytes each. It sorts them into
// blocks of rows as they come, so that building touches one block at a time.
type Triplets struct {
	buckets [][]*chunk
	count   int64
}

const chunkLen = 145 // fills a 2 KiB allocation

type chunk struct {
	val [chunkLen]float64
	col [chunkLen]int32
	row [chunkLen]uint16
	n   uint16
}

// Add appends an entry.
func (t *Triplets) Add(i, j int, v float64) {
	for i/blockRows >= len(t.buckets) {
		t.buckets = append(t.buckets, nil)
	}
	b := &t.buckets[i/blockRows]
	if len(*b) == 0 || (*b)[len(*b)-1].n == chunkLen {
		*b = append(*b, new(chunk))
	}
	c := (*b)[len(*b)-1]
	c.row[c.n] = uint16(i % blockRows)
	c.col[c.n] = int32(j)
	c.val[c.n] = v
	c.n++
	t.count++
}

// Reset drops the entries.
func (t *Triplets) Reset() { *t = Triplets{} }

// Len returns the number of entries added.
func (t *Triplets) Len() int64 { return t.count }

// Each calls f for every entry; for those of one row, in the order they came.
func (t *Triplets) Each(f func(i, j int, v float64)) {
	for b, bucket := range t.buckets {
		for _, c := range bucket {
			for k := range c.n {
				f(b*blockRows+int(c.row[k]), int(c.col[k]), c.val[k])
			}
		}
	}
}

// Build returns the matrix of the entries; duplicates add up. Errors count
// indices from base. With release set it lets go of the entries on the way.
func (t *Triplets) Build(rows, cols, base int, release bool) (*Matrix, error) {
	e := NewEncoder(rows, cols, base)
	next := make([]int, min(rows, blockRows)+1)
	var sorted []Entry
	for b := 0; b*blockRows < rows; b++ {
		var bucket []*chunk
		if b < len(t.buckets) {
			bucket = t.buckets[b]
			if release {
				t.buckets[b] = nil
			}
		}
		clear(next)
		for _, c := range bucket {
			for _, r := range c.row[:c.n] {
				next[r+1]++
			}
		}
		for r := 1; r < len(next); r++ {
			next[r] += next[r-1]
		}
		if total := next[len(next)-1]; len(sorted) < total {
			sorted = make([]Entry, total+total/8)
		}
		for _, c := range bucket {
			for k, r := range c.row[:c.n] {
				sorted[next[r]] = Entry{c.col[k], c.val[k]}
				next[r]++
			}
		}
		from := 0
		for _, to := range next[:min(blockRows, rows-b*blockRows)] {
			e.Row(sorted[from:to])
			from = to
		}
	}
	return e.Finish()
}
