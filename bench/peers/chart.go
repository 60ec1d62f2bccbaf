package main

import (
	"bytes"
	"fmt"
	"html"
	"math"
)

// chart draws each row's ratio as a bar, on a logarithmic scale that starts from 1.
func chart(rows []row) []byte {
	const left, width, top, height, perDoubling = 455, 760, 58, 17, 66
	var svg bytes.Buffer
	at := func(ratio float64) float64 { return left + perDoubling*math.Log2(min(max(ratio, 0.1), 18)) }
	bottom := top + height*len(rows)
	fmt.Fprintf(&svg, `<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 %d %d" font-family="sans-serif" font-size="12">`+"\n", width, bottom+12)
	fmt.Fprintf(&svg, `<rect width="100%%" height="100%%" fill="white"/>`+"\n")
	fmt.Fprintf(&svg, `<text x="%d" y="22" font-size="15" text-anchor="middle">flexquad.Solve against the best peer for each problem: its time over ours</text>`+"\n", width/2)
	for _, tick := range []float64{0.125, 0.25, 0.5, 1, 2, 4, 8, 16} {
		fmt.Fprintf(&svg, `<path d="M%.1f %dV%d" stroke="#ccc"/><text x="%.1[1]f" y="%[4]d" text-anchor="middle">%g</text>`+"\n", at(tick), top-6, bottom, top-10, tick)
	}
	for k, r := range rows {
		y, end, colour := top+height*k, at(r.ratio()), "#0072b2"
		if r.ratio() < 1 {
			colour = "#d55e00"
		}
		fmt.Fprintf(&svg, `<text x="8" y="%d">%s</text><text x="140" y="%[1]d" fill="#666">%[3]s</text>`, y+11, html.EscapeString(r.work), html.EscapeString(r.against))
		fmt.Fprintf(&svg, `<rect x="%.1f" y="%d" width="%.1f" height="12" fill="%s"/>`, min(left, end), y+1, math.Abs(end-left), colour)
		fmt.Fprintf(&svg, `<text x="%.1f" y="%d">%.2f</text>`+"\n", max(left, end)+4, y+11, r.ratio())
	}
	svg.WriteString("</svg>\n")
	return svg.Bytes()
}
