//go:build !(amd64 || arm64) || purego

package vector

// With assembly false, the compiler drops every call of the functions below.
const assembly = false

func sineVector(*float32, *float32, *float32, *[7]float32, int)                 {}
func unpackVector(*float32, *uint32, *uint16, *float32, int, int)               {}
func nearestVector(*float32, *float32, *float32, *[6]float32, *int32, int, int) {}
func cornersVector(*float32, *float32, *float32, *[6]float32, *int32, int, int) {}
func gatherVector(*float32, *float32, *float32, int)                            {}
func dotVector(*[16]float32, *float32, *float32, int)                           {}
func scatterVector(*float32, *float32, *[16]float32, int)                       {}
func spreadVector(*float32, *float32, int)                                      {}
func interpolateVector(*float32, *float32, *float32, *float32, int)             {}
func filterVector(*float32, *float32, *float32, *uint16, *float32, int)         {}
func shellProductsVector(*float32, *float32, *float32, *uint16, int)            {}
func multiplyVector(*float32, *float32, *float32, int)                          {}
func rotateVector(*float32, *float32, *float32, *float32, int)                  {}
func packVector(*uint32, *float32, *float32, int)                               {}
func narrowVector(*uint16, *float32, int)                                       {}
func productsVector(*float32, *float32, *float32, int)                          {}
