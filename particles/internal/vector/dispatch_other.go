//go:build !amd64 || purego

package vector

// With assembly false, the compiler drops every call of the functions below.
const assembly = false

func sineAVX2(*float32, *float32, *float32, *[7]float32, int)                 {}
func unpackAVX2(*float32, *uint32, *uint16, *float32, int, int)               {}
func nearestAVX2(*float32, *float32, *float32, *[6]float32, *int32, int, int) {}
func cornersAVX2(*float32, *float32, *float32, *[6]float32, *int32, int, int) {}
func gatherAVX2(*float32, *float32, *float32, int)                            {}
func dotAVX2(*[16]float32, *float32, *float32, int)                           {}
func scatterAVX2(*float32, *float32, *[16]float32, int)                       {}
func spreadAVX2(*float32, *float32, int)                                      {}
func interpolateAVX2(*float32, *float32, *float32, *float32, int)             {}
func filterAVX2(*float32, *float32, *float32, *uint16, *float32, int)         {}
func shellProductsAVX2(*float32, *float32, *float32, *uint16, int)            {}
