//go:build !purego

#include "textflag.h"

// The first two routines copy a block of 32 bytes whole, then visit its special bytes
// through a bit mask. Each escape moves DI by one and copies what follows it
// again, so that src[i] of the block always lands at DI+i.

#define SPLAT(c, X, Y) \
	MOVL         $c, AX; \
	VMOVD        AX, X;  \
	VPBROADCASTB X, Y

// BLOCK copies a block, and marks its quotes, backslashes and controls in AX.
#define BLOCK \
	VMOVDQU   (SI), Y0;   \
	VMOVDQU   Y0, (DI);   \
	VPCMPEQB  Y0, Y5, Y1; \
	VPCMPEQB  Y0, Y6, Y2; \
	VPMINUB   Y0, Y7, Y3; \
	VPCMPEQB  Y0, Y3, Y3; \
	VPOR      Y1, Y2, Y1; \
	VPOR      Y1, Y3, Y1; \
	VPMOVMSKB Y1, AX

// func escapeAVX2(dst, src *byte, last int, table *[256]byte) (wrote, read int)
TEXT ·escapeAVX2(SB), NOSPLIT, $0-48
	MOVQ dst+0(FP), DI
	MOVQ src+8(FP), SI
	MOVQ last+16(FP), R8
	MOVQ table+24(FP), R9
	ADDQ SI, R8
	SPLAT(0x22, X5, Y5)
	SPLAT(0x5c, X6, Y6)
	SPLAT(0x1f, X7, Y7)

block:
	BLOCK
	TESTL AX, AX
	JZ    next

special:
	TZCNTL  AX, CX
	MOVBLZX (SI)(CX*1), DX
	MOVBLZX (R9)(DX*1), DX
	SHLL    $8, DX
	JZ      stop
	ORL     $0x5c, DX
	MOVW    DX, (DI)(CX*1)
	INCQ    DI
	VMOVDQU 1(SI)(CX*1), Y0
	VMOVDQU Y0, 1(DI)(CX*1)
	BLSRL   AX, AX
	JNZ     special

next:
	ADDQ $32, SI
	ADDQ $32, DI
	CMPQ SI, R8
	JLS  block
	XORL CX, CX

stop:
	ADDQ CX, SI
	ADDQ CX, DI
	SUBQ dst+0(FP), DI
	SUBQ src+8(FP), SI
	MOVQ DI, wrote+32(FP)
	MOVQ SI, read+40(FP)
	VZEROUPPER
	RET

// func unescapeAVX2(dst, src *byte, last int, table *[256]byte) (wrote, read int)
TEXT ·unescapeAVX2(SB), NOSPLIT, $0-48
	MOVQ dst+0(FP), DI
	MOVQ src+8(FP), SI
	MOVQ last+16(FP), R8
	MOVQ table+24(FP), R9
	ADDQ SI, R8
	SPLAT(0x22, X5, Y5)
	SPLAT(0x5c, X6, Y6)
	SPLAT(0x1f, X7, Y7)

block:
	BLOCK
	TESTL AX, AX
	JZ    next

special:
	TZCNTL  AX, CX
	CMPB    (SI)(CX*1), $0x5c
	JNE     stop
	MOVBLZX 1(SI)(CX*1), DX
	MOVBLZX (R9)(DX*1), DX
	TESTL   DX, DX
	JZ      stop
	MOVB    DX, (DI)(CX*1)
	DECQ    DI
	VMOVDQU 2(SI)(CX*1), Y0
	VMOVDQU Y0, 2(DI)(CX*1)

	// Clear the bits of the backslash and of the byte that it escapes.
	BLSIL AX, DX
	LEAL  (DX)(DX*2), DX
	ANDNL AX, DX, AX
	JNZ   special

	// An escape that starts in the last byte takes one of the next block.
	CMPL CX, $31
	JNE  next
	INCQ SI
	INCQ DI

next:
	ADDQ $32, SI
	ADDQ $32, DI
	CMPQ SI, R8
	JLS  block
	XORL CX, CX

stop:
	ADDQ CX, SI
	ADDQ CX, DI
	SUBQ dst+0(FP), DI
	SUBQ src+8(FP), SI
	MOVQ DI, wrote+32(FP)
	MOVQ SI, read+40(FP)
	VZEROUPPER
	RET

// func quotesAVX2(index *QuoteIndex, b *byte, from, to int) int
TEXT ·quotesAVX2(SB), NOSPLIT, $0-40
	MOVQ index+0(FP), DI
	MOVQ b+8(FP), SI
	MOVQ from+16(FP), BX
	MOVQ to+24(FP), R8
	SPLAT(0x22, X5, Y5)
	SPLAT(0x5c, X6, Y6)
	SPLAT(0x20, X7, Y7)

block:
	VMOVDQU   (SI)(BX*1), Y0
	VPCMPEQB  Y0, Y5, Y1
	VPCMPEQB  Y0, Y6, Y2
	VPCMPGTB  Y0, Y7, Y3     // signed, so it also takes what is not ASCII
	VPOR      Y2, Y3, Y2
	VPMOVMSKB Y1, AX
	VPMOVMSKB Y2, DX
	BLSMSKL   DX, CX         // the bytes up to the first stop, or all
	ANDL      CX, AX
	JZ        next

quote:
	TZCNTL AX, CX
	ADDL   BX, CX
	MOVL   CX, (DI)
	ADDQ   $4, DI
	BLSRL  AX, AX
	JNZ    quote

next:
	TESTL DX, DX
	JNZ   stop
	ADDQ  $32, BX
	CMPQ  BX, R8
	JLT   block

stop:
	SUBQ index+0(FP), DI
	SHRQ $2, DI
	MOVQ DI, ret+32(FP)
	VZEROUPPER
	RET
