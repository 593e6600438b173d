// Package micro holds Go benchmarks: that time grows linearly with content, routes
// and headers, and what each content coding costs and saves.
package micro
