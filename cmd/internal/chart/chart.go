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

const (
	plotHeight, marginLeft, marginRight, marginTop = 280, 72, 20, 44
	legendRow, charWidth                           = 20, 7.4
)

var (
	onLight = [...]string{"#0b62b0", "#c8500a", "#0a7d55", "#a23e8c", "#77610a", "#555555"}
	onDark  = [...]string{"#6cb6ff", "#ffa057", "#4fd6a1", "#f08fd9", "#e3cb5a", "#bbbbbb"}
	dashes  = [...]string{"none", "8 4", "2 3", "10 3 2 3"}
	markers = [...]string{
		"m-4 0a4 4 0 1 0 8 0a4 4 0 1 0-8 0z", "m-3.5-3.5h7v7h-7z", "m0-5l4.5 8h-9z", "m0-5l5 5-5 5-5-5z", "m0 5l4.5-8h-9z", "m-4-4l8 8m0-8l-8 8",
	}
)

// A canvas keeps its first error until it is flushed.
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
	runes, most := []rune(text), int(width/charWidth)
	if len(runes) <= most {
		return text
	}
	return string(runes[:most/2]) + "…" + string(runes[len(runes)-most/2:])
}

// Write writes the chart as an SVG document.
func (c Chart) Write(w io.Writer) error {
	width := 420 + 260*float64(len(c.Panels))
	entry := 0.0
	for _, s := range c.Series {
		entry = max(entry, min(64+charWidth*float64(utf8.RuneCountInString(s.Name)), width-marginLeft))
	}
	across := max(1, int((width-marginLeft)/max(entry, 1)))
	rows := (len(c.Series) + across - 1) / across
	legendTop := float64(marginTop + plotHeight + 62)
	height := legendTop + legendRow*float64(rows)

	out := canvas{bufio.NewWriter(w)}
	out.printf(`<svg xmlns="http://www.w3.org/2000/svg" width="%g" height="%g" viewBox="0 0 %[1]g %[2]g" role="img" font-family="sans-serif" font-size="12" fill="#1f2328">`, width, height)
	out.printf(`<title>%s</title>`, escape(c.Title))
	out.printf(`<style>@media (prefers-color-scheme: dark) { text { fill: #e6edf3 } .paper, .hollow { fill: #0d1117 } .grid { stroke: #30363d }`)
	for i, colour := range onDark {
		out.printf(`.f%d { color: %s }`, i, colour)
	}
	out.printf(`}</style>`)
	out.printf(`<rect class="paper" width="100%%" height="100%%" rx="6" fill="#fff"/>`)
	out.text(width/2, 26, `text-anchor="middle" font-size="15"`, shorten(c.Title, width*0.78))
	each := width / float64(max(len(c.Panels), 1))
	for i, label := range c.Panels {
		p := newPanel(c.Series, i, each*float64(i)+marginLeft, each-marginLeft-marginRight)
		p.draw(out, label)
		for row, e := range c.Events {
			p.mark(out, e, row)
		}
	}
	for i, s := range c.Series {
		x, y := marginLeft+entry*float64(i/rows), legendTop+legendRow*float64(i%rows)
		s.draw(out, curve{line: fmt.Sprintf("M%.1f %.1fh44", x, y), marks: []point{{x + 22, y}}})
		out.text(x+50, y+4, "", shorten(s.Name, entry-56))
	}
	out.printf(`</svg>`)
	return out.Flush()
}

type point struct{ x, y float64 }

type curve struct {
	line   string
	marks  []point
	zigzag bool // it would paint a solid band over the others
}

func (s Series) draw(out canvas, c curve) {
	family, dash := s.Family%len(markers), s.Dash%len(dashes)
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
