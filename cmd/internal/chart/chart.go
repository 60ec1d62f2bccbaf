// Package chart draws convergence curves as SVG, on a log scale.
//
// A chart has a background of its own, light or dark as the reader prefers, and
// tells curves apart by marker and dashes as well as by colour.
package chart

import (
	"bufio"
	"encoding/xml"
	"fmt"
	"io"
	"strings"
	"unicode/utf8"
)

// A Chart is one or more panels side by side, over one legend.
type Chart struct {
	Title  string
	Panels []string // the label of each vertical axis
	Series []Series
	Events []Event
}

// An Event is a labelled vertical line.
type Event struct {
	Iteration int
	Label     string
}

// A Series is a curve in each panel. Those of one Family share a colour and a
// marker, and those of one Dash a line style.
type Series struct {
	Name         string
	Family, Dash int
	Values       [][]float64 // for each panel, by iteration; any that is not positive and finite leaves a gap
}

// The numbers of styles. Larger values of Series.Family and Series.Dash wrap around.
const (
	Families = 6
	Dashes   = 4
)

// The layout, in pixels.
const (
	plotHeight  = 280
	marginLeft  = 72
	marginRight = 20
	marginTop   = 44
	legendGap   = 62 // from the plot down to the legend
	legendRow   = 20
	sampleWidth = 44  // of the piece of curve in a legend's entry
	charWidth   = 7.4 // a generous mean for the font
)

var (
	onLight = [Families]string{"#0b62b0", "#c8500a", "#0a7d55", "#a23e8c", "#77610a", "#555555"}
	onDark  = [Families]string{"#6cb6ff", "#ffa057", "#4fd6a1", "#f08fd9", "#e3cb5a", "#bbbbbb"}
	dashes  = [Dashes]string{"none", "8 4", "2 3", "10 3 2 3"}

	// markers are SVG paths relative to the point that they mark.
	markers = [Families]string{
		"m-4 0a4 4 0 1 0 8 0a4 4 0 1 0-8 0z", // a circle
		"m-3.5-3.5h7v7h-7z",                  // a square
		"m0-5l4.5 8h-9z",                     // a triangle that points up
		"m0-5l5 5-5 5-5-5z",                  // a diamond
		"m0 5l4.5-8h-9z",                     // a triangle that points down
		"m-4-4l8 8m0-8l-8 8",                 // a cross
	}
)

// A canvas takes SVG elements, one to a line. It keeps its first error until it is flushed.
type canvas struct{ *bufio.Writer }

func (c canvas) printf(format string, args ...any) { _, _ = fmt.Fprintf(c, format+"\n", args...) }

func (c canvas) text(x, y float64, attributes, text string) {
	c.printf(`<text x="%.1f" y="%.1f" %s>%s</text>`, x, y, attributes, escape(text))
}

func escape(text string) string {
	var b strings.Builder
	_ = xml.EscapeText(&b, []byte(text)) // a Builder does not fail
	return b.String()
}

// shorten cuts the middle out of text that is wider than so many pixels.
func shorten(text string, width float64) string {
	runes := []rune(text)
	most := int(width / charWidth)
	if len(runes) <= most {
		return text
	}
	return string(runes[:most/2]) + "…" + string(runes[len(runes)-most/2:])
}

// open starts a document, with its styles, background and title.
func (c canvas) open(width, height float64, title string) {
	c.printf(`<svg xmlns="http://www.w3.org/2000/svg" width="%g" height="%g" viewBox="0 0 %[1]g %[2]g" `+
		`role="img" font-family="sans-serif" font-size="12" fill="#1f2328">`, width, height)
	c.printf(`<title>%s</title>`, escape(title))
	c.printf(`<style>@media (prefers-color-scheme: dark) { ` +
		`text { fill: #e6edf3 } .paper, .hollow { fill: #0d1117 } .grid { stroke: #30363d }`)
	for i, colour := range onDark {
		c.printf(`.f%d { color: %s }`, i, colour)
	}
	c.printf(`}</style>`)
	c.printf(`<rect class="paper" width="100%%" height="100%%" rx="6" fill="#fff"/>`)
	const titleShare = 0.78 // of the width, which allows for the title's larger font
	c.text(width/2, 26, `text-anchor="middle" font-size="15"`, shorten(title, width*titleShare))
}

// Write writes the chart as an SVG document.
func (c Chart) Write(w io.Writer) error {
	const baseWidth, widthPerPanel = 420, 260
	width := baseWidth + widthPerPanel*float64(len(c.Panels))
	key := newLegend(c.Series, width-marginLeft)
	height := legendTop + legendRow*float64(key.rows)

	out := canvas{bufio.NewWriter(w)}
	out.open(width, height, c.Title)
	panelWidth := width / float64(max(len(c.Panels), 1))
	for i, label := range c.Panels {
		p := newPanel(c.Series, i, panelWidth*float64(i)+marginLeft, panelWidth-marginLeft-marginRight)
		p.draw(out, label)
		for row, e := range c.Events {
			p.mark(out, e, row)
		}
	}
	key.draw(out)
	out.printf(`</svg>`)
	return out.Flush()
}

const legendTop = marginTop + plotHeight + legendGap

// A legend lists the series in columns of equal width, filling each column in turn.
type legend struct {
	series      []Series
	columnWidth float64
	rows        int
}

func newLegend(series []Series, width float64) legend {
	const padding = 20 // around a name
	l := legend{series: series}
	for _, s := range series {
		entryWidth := sampleWidth + padding + charWidth*float64(utf8.RuneCountInString(s.Name))
		l.columnWidth = max(l.columnWidth, min(entryWidth, width))
	}
	columns := max(1, int(width/max(l.columnWidth, 1)))
	l.rows = (len(series) + columns - 1) / columns
	return l
}

func (l legend) draw(out canvas) {
	const gap = 6 // on each side of a name
	for i, s := range l.series {
		x := marginLeft + l.columnWidth*float64(i/l.rows)
		y := legendTop + legendRow*float64(i%l.rows)
		s.draw(out, curve{
			line:  fmt.Sprintf("M%.1f %.1fh%d", x, y, sampleWidth),
			marks: []point{{x + sampleWidth/2, y}},
		})
		out.text(x+(sampleWidth+gap), y+4, "", shorten(s.Name, l.columnWidth-(sampleWidth+2*gap)))
	}
}

type point struct{ x, y float64 }

// A curve is the geometry of one series in one panel.
type curve struct {
	line   string  // an SVG path
	marks  []point // where its markers go
	zigzag bool    // it oscillates so much that a full stroke would hide the other curves
}

// draw paints c in the style of the series.
func (s Series) draw(out canvas, c curve) {
	family, dash := s.Family%Families, s.Dash%Dashes
	out.printf(`<g class="f%d" color="%s" stroke="currentColor" stroke-width="1.4" stroke-linejoin="round">`, family, onLight[family])
	weight := ""
	if c.zigzag {
		weight = ` stroke-width="0.7" opacity="0.55"`
	}
	out.printf(`<path fill="none" stroke-dasharray="%s"%s d="%s"/>`, dashes[dash], weight, c.line)
	fill := `fill="currentColor"`
	if dash%2 == 1 {
		fill = `class="hollow" fill="#fff"`
	}
	for _, p := range c.marks {
		out.printf(`<path %s d="M%.1f %.1f%s"/>`, fill, p.x, p.y, markers[family])
	}
	out.printf(`</g>`)
}
