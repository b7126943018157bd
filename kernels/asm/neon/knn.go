package main

import "fmt"

// panelSize is the width of a panel of package knn: that many points, or the low and high ends of half as many boxes.
const panelSize = 32

func treeScans() {
	const signature = "func(dist2 *float32, list *int32, count int, panels *float32, query *float32, dims int)"
	routine("measureLeaves", signature, "gives the squared distance from the query to each point of the listed panels.", func() {
		scan(panelSize, func(panel reg, p part, _ vec) vec { return load(panel, p) })
	})
	routine("measureBoxes", signature, "is measureLeaves for the nearest point of each box.", func() {
		scan(panelSize/2, func(panel reg, p part, x vec) vec {
			y := load(panel, part{p.offset + 4*panelSize/2, p.lanes})
			return fmax.to(y, fmin.to(y, y, x), load(panel, p))
		})
	})
}

func scan(width int, coordinates func(panel reg, p part, x vec) vec) {
	dist2, list, panels, panelBytes, columns := arg("dist2"), arg("list"), arg("panels"), arg("dims"), parts(width)
	emit("MUL %v, %v", copyOf(fmt.Sprint("$", 4*panelSize)), panelBytes)
	repeat(slot("count"), func() {
		panel, query, sums := newReg(), arg("query"), zeros(len(columns))
		emit("MOVW.P 4(%v), %v", list, panel)
		emit("MADD %v, %v, %[3]v, %[3]v", panelBytes, panels, panel)
		repeat(slot("dims"), func() {
			x := broadcast(query)
			for j, p := range columns {
				scope(func() { addSquaredDifference(sums[j], x, coordinates(panel, p, x)) })
			}
			advance(4*panelSize, panel)
		})
		for j, p := range columns {
			store(dist2, p, sums[j])
		}
		advance(4*width, dist2)
	})
}
