// Package topk keeps the largest few of many values. Of equal values, the first stays.
package topk

// An Item is a value and where it came from.
type Item struct {
	Value float64
	Index int32
}

// A Heap holds the largest values so far, with the least of them first.
type Heap struct{ items []Item }

// New returns an empty heap that keeps as many items as storage has.
func New(storage []Item) Heap { return Heap{storage[:0:len(storage)]} }

// Items returns what is kept, in no useful order.
func (h *Heap) Items() []Item { return h.items }

// Threshold returns the value that one which is not negative must exceed to be kept.
func (h *Heap) Threshold() float64 {
	if len(h.items) < cap(h.items) {
		return 0
	}
	return h.items[0].Value
}

// Offer keeps a value if it is among the largest.
func (h *Heap) Offer(value float64, index int32) {
	items, at := h.items, len(h.items)
	switch {
	case at < cap(items):
		items = items[:at+1]
		for h.items = items; at > 0 && items[(at-1)/2].Value > value; at = (at - 1) / 2 {
			items[at] = items[(at-1)/2]
		}
	case value > items[0].Value:
		for at = 0; 2*at+1 < len(items); {
			child := 2*at + 1
			right := 0 // a sum, since a branch here is unpredictable
			if items[min(child+1, len(items)-1)].Value < items[child].Value {
				right = 1
			}
			child += right
			if items[child].Value >= value {
				break
			}
			items[at], at = items[child], child
		}
	default:
		return
	}
	items[at] = Item{value, index}
}
