// Package topk keeps the largest few of many values. Of equal values, the first stays.
package topk

// An Item is a value and where it came from.
type Item struct {
	Value float64
	Index int32
}

// A Heap holds the largest values so far. It is a binary heap with the least of them at its root.
type Heap struct{ items []Item }

// New returns an empty heap that keeps as many items as storage has.
func New(storage []Item) Heap { return Heap{storage[:0:len(storage)]} }

// Items returns what is kept, in no useful order.
func (h *Heap) Items() []Item { return h.items }

// Threshold returns what a value must exceed to be kept, given that no value is negative.
func (h *Heap) Threshold() float64 {
	if len(h.items) < cap(h.items) {
		return 0
	}
	return h.items[0].Value
}

// Offer keeps a value if it is among the largest.
func (h *Heap) Offer(value float64, index int32) {
	switch {
	case len(h.items) < cap(h.items):
		h.push(Item{value, index})
	case value > h.items[0].Value:
		h.replaceLeast(Item{value, index})
	}
}

// push adds an item as a leaf, and sifts it up.
func (h *Heap) push(item Item) {
	at := len(h.items)
	items := h.items[:at+1]
	for at > 0 {
		parent := (at - 1) / 2
		if !(items[parent].Value > item.Value) {
			break
		}
		items[at] = items[parent]
		at = parent
	}
	items[at] = item
	h.items = items
}

// replaceLeast puts an item in the root's place, and sifts it down.
func (h *Heap) replaceLeast(item Item) {
	items := h.items
	at := 0
	for 2*at+1 < len(items) {
		child := 2*at + 1
		sibling := min(child+1, len(items)-1)
		// This form compiles to an addition. A branch would be unpredictable.
		toSibling := 0
		if items[sibling].Value < items[child].Value {
			toSibling = 1
		}
		child += toSibling
		if items[child].Value >= item.Value {
			break
		}
		items[at] = items[child]
		at = child
	}
	items[at] = item
}
