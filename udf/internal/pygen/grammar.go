package pygen

import "strings"

// rule lists the ways to write a value of one sort; see [generator.fill].
type rule struct {
	literals, scalar, full []string
	// updates are statements that change the variable @.
	updates []string
}

func forms(text string) (list []string) {
	for form := range strings.SplitSeq(strings.ReplaceAll(text, "\n", ";"), ";") {
		if form = strings.TrimSpace(form); form != "" {
			list = append(list, form)
		}
	}
	return list
}

var grammar = map[sort]rule{
	'I': {
		literals: forms("0; 1; 2; 3; 7; 10; (-1); (-3); 64; 1000; 4294967296"),
		scalar: forms(`$I + $I; $I - $I; $I * $I; $I // $I; $I % $I; $I % 7; $I // 4; -$I; abs($I); min($I, $I); max($I, $I, $I)
			$I & $I; $I | $I; $I ^ $I; len($S); int($F); round($F); math.floor($F); int($B); $B + $B; $I if $B else $I
			$I or $I; $O or $I; $S.find($S); $I ** 2`),
		full: forms(`$I << $I % 70; $I >> $I % 70; ~$I; ($I * 31 + $I) & 0xFFFFFFFF; int($S); ord($S[$I]); $S.count($S); sum($N); len($N); $N[$I]
			max($N); min($N, default=0); len(set($S)); $W.index($S); helper($I); helper($I, s=$S); divmod($I, $I)[$B]; round($I, -1)
			sum(«$!$I» for $i in $N); sum(1 for $s in $S if $!$B); math.gcd($I, $I); {"a": 1, "é": $I}.get($S, 0); dict(zip($W, $N))[$S]`),
		updates: forms("@ += $I; @ -= 1; @ *= $I % 5; @ //= $I; @ ^= $I"),
	},
	'F': {
		literals: forms("0.0; 1.0; 0.5; 2.5; (-1.5); 0.1; 1e300; 1e-7; 100.0"),
		scalar: forms(`$F + $F; $F - $F; $F * $F; $F / $F; $I / $I; $F + $I; $I * $F; -$F; abs($F); float($I); min($F, $F); max($F, $F)
			$F if $B else $F; math.sqrt($F); $F // $F; $F % $F; $F ** 2; math.exp($F); math.log($F); math.sin($F); $F or $F`),
		full: forms(`float($S); round($F, $I % 6 - 1); abs($F) ** 0.5; abs($F) ** $F; math.atan2($F, $F); math.hypot($F, $F); max($I, $F)
			$I if $B else $F; sum(«$!$F» for $i in $N); math.tanh($F); math.fmod($F, $F)`),
		updates: forms("@ += $F; @ *= $F; @ /= $I; @ = $I"),
	},
	'B': {
		literals: forms("True; False"),
		scalar: forms(`$I < $I; $I == $I; $I >= $I; $I <= $I < $I; $F < $F; $F == $F; $F != $F; $I > $F; $I == $F; $S == $S; $S < $S; $S in $S
			not $B; not $S; $B and $B; $B or $B; $O is None; $O == 5; bool($F); $S.startswith($S); $S.endswith($S); $I in (1, 2, 7); math.isnan($F)`),
		full: forms(`$I in $N; $S in $W; $N == $N; $W < $W; bool($N); $S.isdigit(); $S.isalpha(); $S.isupper(); ($I, $S) <= ($I, $S)
			any(«$!$B» for $s in $S); all(«$!$B» for $i in $N); set($S) <= set($S); isinstance($F, int); bool(re.fullmatch($R, $S))`),
		updates: forms("@ &= $B; @ = not @"),
	},
	'S': {
		literals: forms(`""; "a"; "b"; " "; ","; "ab"; "é"; "12"; "A b"; "ß"`),
		scalar: forms(`$S + $S; $S[$I:]; $S[:$I]; $S[1:-1]; $S[$I]; $S * ($I % 4); $S if $B else $S; $S or $S; str($I); str($B); $S.strip()
			$S.upper(); $S.lower(); $S.replace($S, $S); min($S, $S); "{}:{}".format($I, $S)`),
		full: forms(`str($F); repr($S); str($N); str($O); $S[::-1]; $S[$I:$I:$I]; $S.join($W); $W[$I]; $S.title(); $S.capitalize(); $S.strip($S)
			$S.zfill($I % 9); $S.center($I % 9); $S.partition($S)[2]; format($F, ",.2f"); format($F, "+9.3f"); format($I, "05d"); format($F, "g")
			"%5s|%d" % ($S, $I); "".join(«$!$S» for $s in $S); "".join(sorted($S)); max($W, key=len); chr($I % 300); hex($I)
			re.sub($R, "-", $S); str(re.findall($R, $S)); str({«$!$I: $S» for $s in $W})`),
		updates: forms("@ += $S; @ = $S + @[:50]"),
	},
	'O': {
		literals: forms("None; 0; 5"),
		scalar:   forms("$I if $B else None; $O if $B else $I; $O and $I"),
		full:     forms(`{1: $I, 2: 3}.get($I); max($N, default=None); next(($i for $= in $N if $!$B), None)`),
	},
	'N': {
		literals: forms("[]; [0]; [3, 1, 2]; [5, -5, 5]"),
		full: forms(`[$I, $I]; $N + $N; $N[$I:]; $N[::-1]; $N * ($I % 3); sorted($N); sorted(set($N), reverse=True); list(range($I % 7))
			[«$!$I» for $i in $N]; [«$!$I» for $s in $W]; [$i for $= in $N if $!$B]; list(map(len, $W)); list($S.encode())
			sorted($N, key=lambda $i: $!$I); [a - b for a, b in zip($N, $N)]; $N if $B else $N; $N or $N`),
		updates: forms("@.append($I); @.extend($N[:5]); @[$I] = $I; @.sort(); @.reverse(); @.pop(); @.insert($I, $I); @[$I % 3] += 1"),
	},
	'W': {
		literals: forms(`[]; [""]; ["b", "a"]; ["é", "ab", "é"]`),
		full: forms(`$S.split(); $S.split($S); $S.rsplit(" ", 1); list($S); [$S, $S]; $W + $W; $W[:$I]; sorted($W); sorted($W, key=len, reverse=True)
			[«$!$S» for $s in $W]; [«$!$S» for $i in $N]; [$s for $= in $W if $!$B]; list(dict.fromkeys($W)); list(reversed($W))`),
		updates: forms("@.append($S); @ += $W[:5]; @[$I] = $S; @.sort(reverse=$B); @.remove($S); del @[$I:$I]"),
	},
}
