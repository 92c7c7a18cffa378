/// Whether an instruction can be run at all. Addresses are checked later, as they are made.
module ef_legality
  import ef_isa_pkg::*;
  import ef_vector_pkg::*;
(
    input  instruction_t instruction_i,
    output logic         legal_o
);
  // Only the fields that have illegal values are looked at.
  // verilator lint_off UNUSEDSIGNAL
  instruction_t instruction;
  transfer_t transfer;
  multiply_t multiply;
  vector_t vector_op;

  function automatic logic has_turns(walk_t walk);
    return |walk.images && |walk.blocks && |walk.rows.count && |walk.rows.taps &&
        |walk.columns.count && |walk.columns.taps;
  endfunction
  // verilator lint_on UNUSEDSIGNAL

  logic transfer_legal, maximum, sums;

  assign instruction = instruction_i;
  assign transfer = instruction.operation[$bits(transfer_t)-1:0];
  assign multiply = instruction.operation[$bits(multiply_t)-1:0];
  assign vector_op = instruction.operation[$bits(vector_t)-1:0];
  assign maximum = vector_op.func == FunctionMaximum;
  assign sums = makes_two_sums(vector_op.func);
  assign transfer_legal = |transfer.run && |transfer.inner.count && |transfer.middle.count &&
      |transfer.outer.count;

  always_comb begin
    case (instruction.opcode)
      QueueInputStream, QueueWeightStream, QueueSideStream:
      legal_o = transfer_legal && transfer.chip.buffer != BufferAccumulator;
      QueueStoreStream: legal_o = transfer_legal;
      QueueArray:
      legal_o = multiply.pass <= PassUpdate && has_turns(multiply.walk) && |multiply.source_blocks;
      QueueVector:
      legal_o = vector_op.func <= FunctionGradientSums && has_turns(vector_op.walk) &&
          vector_op.a.source <= SourceWindow && vector_op.b.source <= SourceWindow &&
          (sums ? vector_op.c.source == SourceWindow : vector_op.c.source < SourceWindow) &&
          vector_op.target.buffer != BufferAccumulator &&
          !(vector_op.func == FunctionGradientSums && vector_op.c.location.buffer == BufferAccumulator) &&
          !(maximum && vector_op.b.source == SourceWindow) &&
          !(maximum && vector_op.b.location.buffer == BufferAccumulator);
      default: legal_o = 1'b0;
    endcase
  end
endmodule
