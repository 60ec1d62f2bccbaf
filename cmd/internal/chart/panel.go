package chart

import (
	"fmt"
	"math"
	"slices"
	"strings"
)

// A panel is one pair of axes.
type panel struct {
	series      []Series
	index       int     // which of each series' Values it shows
	left, width float64 // in pixels

	last int // the iteration at the right edge
	tick int // the iterations between labels

	low, high int // the powers of ten at the bottom and the top
	decades   int // the powers of ten between labels
}

// The most intervals between the labels of an axis.
const (
	maxVerticalSteps   = 10
	maxHorizontalSteps = 7
)

// plottable reports whether v has a place on a log scale.
func plottable(v float64) bool { return v > 0 && v <= math.MaxFloat64 }

// log10 is log₁₀ v, also for a subnormal v.
func log10(v float64) float64 { return math.Log2(v) * (math.Ln2 / math.Ln10) }

// roundStep returns the least of 1, 2, 5, 10, 20, … that covers span in so many steps.
func roundStep(span, steps int) int {
	for scale := 1; ; scale *= 10 {
		for _, step := range [...]int{scale, 2 * scale, 5 * scale} {
			if step*steps >= span {
				return step
			}
		}
	}
}

// newPanel chooses axes that hold all the values.
func newPanel(series []Series, index int, left, width float64) panel {
	p := panel{series: series, index: index, left: left, width: width, last: 1}
	least, most := math.Inf(1), math.Inf(-1)
	for _, s := range series {
		p.last = max(p.last, len(s.Values[index])-1)
		for _, v := range s.Values[index] {
			if plottable(v) {
				least = min(least, log10(v))
				most = max(most, log10(v))
			}
		}
	}
	if least > most { // there is nothing to plot
		least, most = -1, 0
	}
	const slack = 1e-9 // so that rounding in the logarithm of 10ᵏ adds no decade
	p.high = int(math.Ceil(most - slack))
	p.low = min(int(math.Floor(least+slack)), p.high-1)
	p.decades = roundStep(p.high-p.low, maxVerticalSteps)
	p.tick = roundStep(p.last, maxHorizontalSteps)
	p.last = (p.last + p.tick - 1) / p.tick * p.tick
	return p
}

func (p panel) x(iteration int) float64 { return p.left + p.width*float64(iteration)/float64(p.last) }

func (p panel) y(power float64) float64 {
	return marginTop + plotHeight*(float64(p.high)-power)/float64(p.high-p.low)
}

// draw paints the grid, the labels and the curves.
func (p panel) draw(out canvas, label string) {
	const bottom = marginTop + plotHeight
	for k := p.low; k <= p.high; k++ {
		if k%p.decades == 0 {
			y := p.y(float64(k))
			out.printf(`<path class="grid" stroke="#dde1e6" d="M%.1f %.1fh%.1f"/>`, p.left, y, p.width)
			out.text(p.left-7, y+4, `text-anchor="end"`, fmt.Sprint("1e", k))
		}
	}
	for k := 0; k <= p.last; k += p.tick {
		out.printf(`<path class="grid" stroke="#dde1e6" d="M%.1f %dV%d"/>`, p.x(k), marginTop, bottom)
		out.text(p.x(k), bottom+17, `text-anchor="middle"`, fmt.Sprint(k))
	}
	out.printf(`<rect x="%.1f" y="%d" width="%.1f" height="%d" fill="none" stroke="#848d97"/>`, p.left, marginTop, p.width, plotHeight)
	out.text(p.left+p.width/2, bottom+36, `text-anchor="middle" font-size="13"`, "iteration")
	out.text(-(marginTop + plotHeight/2), p.left-52, `transform="rotate(-90)" text-anchor="middle" font-size="13"`, label)
	for i, s := range p.series {
		phase := (float64(i) + 0.5) / float64(len(p.series))
		s.draw(out, p.trace(s.Values[p.index], phase))
	}
}

// mark draws an event, with its label on the side that has more room.
func (p panel) mark(out canvas, e Event, row int) {
	x := p.x(e.Iteration)
	anchor, gap := "start", 5.0
	if x > p.left+p.width/2 {
		anchor, gap = "end", -5
	}
	out.printf(`<path stroke="#848d97" stroke-dasharray="4 3" d="M%.1f %dv%d"/>`, x, marginTop, plotHeight)
	out.text(x+gap, float64(marginTop+16+16*row), `text-anchor="`+anchor+`"`, e.Label)
}

// trace returns a path that keeps the highest and lowest value in each column
// of pixels, so that its size is bounded. It marks the last point and a few
// others, shifted by phase so that curves which coincide all show.
func (p panel) trace(values []float64, phase float64) curve {
	const (
		marksAcross  = 4
		zigzagTravel = 8 * plotHeight
	)
	stride := max(1, p.last/int(p.width)) // iterations to a column of pixels
	spacing := p.width / marksAcross
	nextMark := p.left + phase*spacing

	var path strings.Builder
	var marks []point
	var end *point     // the last point drawn
	var travel float64 // the vertical distance covered
	pen := 'M'         // SVG's "move to" after a gap, and otherwise its "line to"
	for from := 0; from < len(values); from += stride {
		kept := extremes(values[from:min(from+stride, len(values))])
		if len(kept) == 0 {
			pen = 'M'
			continue
		}
		for _, k := range kept {
			at := point{p.x(from + k), p.y(log10(values[from+k]))}
			fmt.Fprintf(&path, "%c%.1f %.1f", pen, at.x, at.y)
			pen = 'L'
			if end != nil {
				travel += math.Abs(at.y - end.y)
			}
			end = &at
		}
		if end.x >= nextMark {
			marks = append(marks, *end)
			nextMark += spacing
		}
	}
	if end != nil {
		marks = append(marks, *end)
	}
	return curve{line: path.String(), marks: marks, zigzag: travel > zigzagTravel}
}

// extremes returns the indices of the lowest and the highest plottable value, in
// increasing order. It returns one index if they are the same, and none if there is none.
func extremes(values []float64) []int {
	lowest, highest := -1, -1
	for k, v := range values {
		if !plottable(v) {
			continue
		}
		if lowest < 0 || v < values[lowest] {
			lowest = k
		}
		if highest < 0 || v > values[highest] {
			highest = k
		}
	}
	if lowest < 0 {
		return nil
	}
	return slices.Compact([]int{min(lowest, highest), max(lowest, highest)})
}
