#include "go_asm.h"
#include "textflag.h"

// MASK stores, at an offset in the block, which of the 64 bytes in Y0 and Y1 equal the needle.
#define MASK(needle, offset) \
	VPCMPEQB  Y0, needle, Y2; \
	VPCMPEQB  Y1, needle, Y3; \
	VPMOVMSKB Y2, AX;         \
	VPMOVMSKB Y3, BX;         \
	SHLQ      $32, BX;        \
	ORQ       BX, AX;         \
	MOVQ      AX, offset(DI)

// classifyAVX2 equals classifyPortable.
TEXT ·classifyAVX2(SB), NOSPLIT, $0-56
	MOVQ  blocks_base+0(FP), DI
	MOVQ  blocks_len+8(FP), CX
	MOVQ  text_base+24(FP), SI
	MOVQ  needles+48(FP), DX
	TESTQ CX, CX
	JZ    done

	VPBROADCASTB 0(DX), Y4
	VPBROADCASTB 1(DX), Y5
	VPBROADCASTB 2(DX), Y6
	VPBROADCASTB 3(DX), Y7
	VPBROADCASTB 4(DX), Y8
	VPBROADCASTB 5(DX), Y9
	VPBROADCASTB 6(DX), Y10
	MOVL         $9, AX
	VMOVD        AX, X11
	VPBROADCASTB X11, Y11
	VPCMPEQB     X12, X12, X12

next:
	VMOVDQU (SI), Y0
	VMOVDQU 32(SI), Y1
	MASK(Y4, block_separator)
	MASK(Y5, block_lineFeed)
	MASK(Y6, block_carriageReturn)
	MASK(Y7, block_quote)

	// A carry-less product with all ones is the running parity.
	VMOVQ      AX, X2
	VPCLMULQDQ $0, X12, X2, X2
	VMOVQ      X2, block_parity(DI)

	MASK(Y8, block_zero)
	MASK(Y9, block_point)
	MASK(Y10, block_minus)

	// A byte is a digit if max(c - '0', 9) is 9.
	VPSUBB  Y8, Y0, Y0
	VPSUBB  Y8, Y1, Y1
	VPMAXUB Y11, Y0, Y0
	VPMAXUB Y11, Y1, Y1
	MASK(Y11, block_digit)

	ADDQ $64, SI
	ADDQ $block__size, DI
	DECQ CX
	JNZ  next
	VZEROUPPER

done:
	RET

// SHIFT sets out to x<<1 | last, and last to x>>63.
#define SHIFT(x, last, out) \
	LEAQ (last)(x*2), out; \
	MOVQ x, last;          \
	SHRQ $63, last

// CARRYADD adds y and a carry to x. The carry is kept as 0 or -1.
#define CARRYADD(y, x, carry) \
	ADDQ carry, carry; \
	ADCQ y, x;         \
	SBBQ carry, carry

// findCellsBMI equals findCellsPortable.
TEXT ·findCellsBMI(SB), NOSPLIT, $0-48
	MOVQ blocks_base+0(FP), DI
	MOVQ $0, fault+40(FP)
	XORQ R8, R8   // inQuotes
	XORQ R9, R9   // lastClosing
	XORQ R10, R10 // lastReturn
	XORQ R11, R11 // fillerCarry
	MOVQ $1, R12  // lastEnd
	MOVQ $1, R13  // lastRowEnd
	MOVQ blocks_len+8(FP), R14
	JMP  test

next:
	XORQ  block_parity(DI), R8       // quoted
	ANDNQ block_lineFeed(DI), R8, AX // rowEnds
	ANDNQ block_separator(DI), R8, BX
	ORQ   AX, BX                     // ends
	MOVQ  AX, block_rowEnds(DI)
	MOVQ  BX, block_ends(DI)
	SHIFT(BX, R12, CX)
	MOVQ  CX, block_starts(DI)
	ANDNQ block_quote(DI), R8, DX    // closing
	SHIFT(DX, R9, SI)                // afterClosing

	ORQ   SI, CX
	ANDNQ block_quote(DI), CX, CX
	MOVQ  block_carriageReturn(DI), DX
	ORQ   DX, CX
	ANDQ  R8, CX                     // bad, so far inside quotes
	SARQ  $63, R8
	ORQ   DX, BX
	ORQ   block_quote(DI), BX
	ANDNQ SI, BX, SI
	ORQ   SI, CX

	SHIFT(DX, R10, SI)
	MOVQ wantsReturn+24(FP), BX
	ANDQ AX, BX
	XORQ BX, SI
	ORQ  SI, CX

	SHIFT(AX, R13, SI)
	MOVQ SI, block_rowStarts(DI)
	ORQ  block_separator(DI), DX
	ORQ  block_quote(DI), DX
	CARRYADD(SI, DX, R11)
	ANDQ AX, DX
	ANDQ refusesEmpty+32(FP), DX
	ORQ  DX, CX
	JNZ  bad

	ADDQ $64, fault+40(FP)
	ADDQ $block__size, DI

test:
	DECQ R14
	JGE  next
	RET

bad:
	TZCNTQ CX, CX
	ADDQ   CX, fault+40(FP)
	RET

#define SPREAD(role) \
	MOVQ  role(SI)(R8*1), BX; \
	PDEPQ AX, BX, BX;         \
	MOVQ  BX, (block_roles+role)(DI)

// LIST stores the lowest cell of BX at an offset from CX, and drops it from BX.
#define LIST(offset) \
	TZCNTQ  BX, R8;                           \
	BZHIQ   R8, AX, R14;                      \
	ADDQ    R12, R8;                          \
	POPCNTQ R14, R14;                         \
	ADDQ    DX, R14;                          \
	MOVL    R8, (offset+single_at)(CX);       \
	MOVL    R14, (offset+single_column)(CX);  \
	BLSRQ   BX, BX

// depositBMI equals depositPortable. It lists singles two at a time, needed or
// not, as a branch on their number would often be mispredicted.
TEXT ·depositBMI(SB), NOSPLIT, $0-88
	MOVQ blocks_base+0(FP), DI
	MOVQ patterns_base+24(FP), SI
	MOVQ wrap_base+48(FP), R9
	MOVQ singles+72(FP), R13
	XORQ DX, DX   // column
	XORQ R10, R10 // lines
	XORQ R11, R11 // rows
	XORQ R12, R12 // position
	JMP  test

next:
	MOVQ    block_starts(DI), AX
	MOVQ    DX, block_column(DI)
	MOVQ    R10, block_lines(DI)
	MOVQ    R11, block_rows(DI)
	POPCNTQ block_lineFeed(DI), BX
	ADDQ    BX, R10
	POPCNTQ block_rowEnds(DI), BX
	ADDQ    BX, R11
	IMUL3Q  $roles__size, DX, R8
	SPREAD(roles_first)
	SPREAD(roles_number)
	SPREAD(roles_float)
	SPREAD(roles_single)
	MOVQ    R13, CX
	POPCNTQ BX, R8
	LEAQ    (R13)(R8*8), R13

list:
	LIST(0)
	LIST(single__size)
	LEAQ (2*single__size)(CX), CX
	JNZ  list

	POPCNTQ AX, AX
	ADDQ    DX, AX
	MOVLQSX (R9)(AX*4), DX
	ADDQ    $block__size, DI
	ADDQ    $64, R12

test:
	MOVQ R12, AX
	SHRQ $6, AX
	CMPQ AX, blocks_len+8(FP)
	JLT  next
	SUBQ singles+72(FP), R13
	SHRQ $3, R13
	MOVQ R13, count+80(FP)
	RET

// RUN keeps the bits of AX that are also set n places below, with the last block's bits at last(SP).
#define RUN(n, last) \
	MOVQ last(SP), BX; \
	MOVQ AX, last(SP); \
	SHRQ $(64-n), BX;  \
	MOVQ AX, CX;       \
	SHLQ $n, CX;       \
	ORQ  CX, BX;       \
	ANDQ BX, AX

// findSuspectsBMI equals findSuspectsPortable.
TEXT ·findSuspectsBMI(SB), NOSPLIT, $32-32
	MOVQ blocks_base+0(FP), DI
	MOVQ blocks_len+8(FP), R14
	XORQ R8, R8   // numberCarry
	XORQ R9, R9   // floatCarry
	XORQ R10, R10 // wholeCarry
	XORQ R11, R11 // lastMinus
	XORQ R12, R12 // lastZero
	MOVQ R8, 0(SP)
	MOVQ R8, 8(SP)
	MOVQ R8, 16(SP)
	MOVQ R8, 24(SP)
	MOVQ R8, marked+24(FP)
	JMP  test

next:
	MOVQ block_ends(DI), AX
	MOVQ AX, CX
	ORQ  block_carriageReturn(DI), CX // stop
	NOTQ AX
	MOVQ AX, BX
	MOVQ (block_roles+roles_number)(DI), DX
	CARRYADD(DX, AX, R8)
	CARRYADD((block_roles+roles_float)(DI), BX, R9) // floats
	ORQ  CX, AX
	NOTQ AX                           // numbers

	MOVQ  block_minus(DI), SI
	ANDQ  DX, SI                      // minus
	ORQ   SI, CX
	ANDNQ DX, CX, DX
	SHIFT(SI, R11, CX)
	ORQ   CX, DX                      // firstDigit
	MOVQ  block_digit(DI), R13
	MOVQ  R13, CX
	CARRYADD(DX, CX, R10)             // afterWhole
	ANDNQ CX, BX, BX
	ANDQ  block_point(DI), BX
	ORQ   R13, BX                     // allowed

	ORQ   BX, SI
	ANDNQ AX, SI, SI                  // suspect
	ANDQ  BX, AX                      // long
	ANDNQ DX, R13, CX
	ORQ   CX, SI
	ANDQ  block_zero(DI), DX
	SHIFT(DX, R12, CX)
	ANDQ  R13, CX
	ORQ   CX, SI
	MOVQ  SI, block_suspect(DI)

	RUN(1, 0)
	RUN(2, 8)
	RUN(4, 16)
	RUN(8, 24)
	MOVQ AX, block_long(DI)
	ORQ  AX, SI
	ORQ  SI, marked+24(FP)
	ADDQ $block__size, DI

test:
	DECQ R14
	JGE  next
	RET
