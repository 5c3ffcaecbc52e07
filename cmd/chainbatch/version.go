package main

// version is the one place that names the release. The Makefile and the Python package read it here.
const version = "0.1.0"
