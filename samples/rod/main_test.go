package main

// At point i of n, counted from 1, the temperature is i·(n+1−i)/2.
func Example() {
	main()
	// Output: 125000
}
