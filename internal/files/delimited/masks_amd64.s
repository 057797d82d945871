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

next:
	VMOVDQU (SI), Y0
	VMOVDQU 32(SI), Y1
	MASK(Y4, block_separator)
	MASK(Y5, block_lineFeed)
	MASK(Y6, block_carriageReturn)
	MASK(Y7, block_quote)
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

#define SPREAD(role) \
	MOVQ  role(SI)(R8*1), BX; \
	PDEPQ AX, BX, BX;         \
	MOVQ  BX, (block_roles+role)(DI)

// depositBMI2 equals depositPortable.
TEXT ·depositBMI2(SB), NOSPLIT, $0-72
	MOVQ  blocks_base+0(FP), DI
	MOVQ  blocks_len+8(FP), CX
	MOVQ  patterns_base+24(FP), SI
	MOVQ  wrap_base+48(FP), R9
	XORQ  DX, DX
	TESTQ CX, CX
	JZ    done

next:
	MOVQ    block_starts(DI), AX
	MOVQ    DX, block_column(DI)
	IMUL3Q  $roles__size, DX, R8
	SPREAD(roles_first)
	SPREAD(roles_number)
	SPREAD(roles_float)
	SPREAD(roles_single)
	POPCNTQ AX, AX
	ADDQ    DX, AX
	MOVLQSX (R9)(AX*4), DX
	ADDQ    $block__size, DI
	DECQ    CX
	JNZ     next

done:
	RET
