//go:build !unix

package main

func survivePipes() {}
