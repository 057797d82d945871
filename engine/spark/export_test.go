package spark

// LikelyPython lets a test make the first guess at the workers' version a wrong one.
var LikelyPython = &likelyPython
