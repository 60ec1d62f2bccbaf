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
	index       int
	left, width float64
	last, tick  int // iterations: at the right edge, and between labels
	low, high   int // powers of ten at the bottom and top
	decades     int // between labels
}

func plottable(v float64) bool { return v > 0 && v <= math.MaxFloat64 }

// power is log₁₀ v, also for a subnormal v.
func power(v float64) float64 { return math.Log2(v) * (math.Ln2 / math.Ln10) }

// round returns the least of 1, 2, 5, 10, 20, … that covers span in so many steps.
func round(span, steps int) int {
	for scale := 1; ; scale *= 10 {
		for _, step := range [...]int{scale, 2 * scale, 5 * scale} {
			if step*steps >= span {
				return step
			}
		}
	}
}

func newPanel(series []Series, index int, left, width float64) panel {
	p := panel{series: series, index: index, left: left, width: width, last: 1}
	least, most := math.Inf(1), math.Inf(-1)
	for _, s := range series {
		p.last = max(p.last, len(s.Values[index])-1)
		for _, v := range s.Values[index] {
			if plottable(v) {
				least, most = min(least, power(v)), max(most, power(v))
			}
		}
	}
	if least > most {
		least, most = -1, 0
	}
	p.low, p.high = int(math.Floor(least+1e-9)), int(math.Ceil(most-1e-9))
	p.low = min(p.low, p.high-1)
	p.decades, p.tick = round(p.high-p.low, 10), round(p.last, 7)
	p.last = (p.last + p.tick - 1) / p.tick * p.tick
	return p
}

func (p panel) x(iteration int) float64 { return p.left + p.width*float64(iteration)/float64(p.last) }

func (p panel) y(power float64) float64 {
	return marginTop + plotHeight*(float64(p.high)-power)/float64(p.high-p.low)
}

func (p panel) draw(out canvas, label string) {
	const bottom = marginTop + plotHeight
	for k := p.low; k <= p.high; k++ {
		if y := p.y(float64(k)); k%p.decades == 0 {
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
		s.draw(out, p.trace(s.Values[p.index], (float64(i)+0.5)/float64(len(p.series))))
	}
}

// mark draws an event, with its label on the side that has more room.
func (p panel) mark(out canvas, e Event, row int) {
	x, anchor, gap := p.x(e.Iteration), "start", 5.0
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
	var b strings.Builder
	stride, spacing := max(1, p.last/int(p.width)), p.width/4
	pen, nextMark := 'M', p.left+phase*spacing
	var marks, end []point
	var travel float64
	for from := 0; from < len(values); from += stride {
		lo, hi := -1, -1
		for k := from; k < min(from+stride, len(values)); k++ {
			if v := values[k]; plottable(v) {
				if lo < 0 || v < values[lo] {
					lo = k
				}
				if hi < 0 || v > values[hi] {
					hi = k
				}
			}
		}
		if lo < 0 {
			pen = 'M'
			continue
		}
		for _, k := range slices.Compact([]int{min(lo, hi), max(lo, hi)}) {
			at := point{p.x(k), p.y(power(values[k]))}
			fmt.Fprintf(&b, "%c%.1f %.1f", pen, at.x, at.y)
			if len(end) > 0 {
				travel += math.Abs(at.y - end[0].y)
			}
			pen, end = 'L', append(end[:0], at)
		}
		if end[0].x >= nextMark {
			marks, nextMark = append(marks, end[0]), nextMark+spacing
		}
	}
	return curve{b.String(), append(marks, end...), travel > 8*plotHeight}
}
