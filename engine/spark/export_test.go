package spark

// LikelyPython lets a test make the first guess at the workers' version a wrong one.
var LikelyPython = &likelyPython

// Expire has the server drop the session, as it does after an idle hour.
func (e *Engine) Expire() { e.session.release() }
