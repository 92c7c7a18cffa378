/// Reads the program ahead. It borrows a read stream between that stream's own transfers, and takes
/// many instructions at a time, since each visit costs the stream a restart.
module ef_fetch_unit
  import ef_isa_pkg::*;
  import ef_config_pkg::*;
  import ef_pkg::*;
(
    input logic clk_i,
    input logic rst_i,

    input logic          start_i,
    input byte_address_t address_i,
    input count_t        length_i,

    /// The stream must start no transfer of its own while this is set.
    output logic wants_stream_o,
    input  logic stream_busy_i,
    output logic has_stream_o,

    output logic  run_valid_o,
    output run_t  run_o,
    input  logic  run_ready_i,
    input  logic  beat_valid_i,
    input  beat_t beat_i,
    input  logic  reader_idle_i,

    output logic                       valid_o,
    output logic [InstructionBits-1:0] instruction_o,
    input  logic                       take_i
);
  localparam int Chunk = FetchInstructions;
  localparam int InstructionBeats = InstructionBits / StreamBits;

  count_t left_q;
  /// Asked for and not yet taken.
  logic [$clog2(2*Chunk):0] held_q;
  logic [$clog2(Chunk):0] chunk_q;
  logic asked;

  assign asked = run_valid_o && run_ready_i;
  assign run_o.beats = $bits(run_o.beats)'(chunk_q) * $bits(run_o.beats)'(InstructionBeats);

  byte_address_t address_q;
  assign run_o.address = address_q;
  assign run_o.ends_transfer = 1'b0;

  always_ff @(posedge clk_i) begin
    chunk_q <= left_q < count_t'(Chunk) ? $bits(chunk_q)'(left_q) : $bits(chunk_q)'(Chunk);
    held_q <= held_q + (asked ? $bits(held_q)'(chunk_q) : '0) - $bits(held_q)'(take_i);
    if (left_q != '0 && held_q <= $bits(held_q)'(Chunk)) wants_stream_o <= 1'b1;
    if (wants_stream_o && !has_stream_o && !stream_busy_i) {has_stream_o, run_valid_o} <= '1;
    if (asked) begin
      run_valid_o <= 1'b0;
      left_q <= left_q - count_t'(chunk_q);
      address_q <= address_q + 64'(Chunk * InstructionBits / 8);
    end
    if (has_stream_o && !run_valid_o && reader_idle_i) {wants_stream_o, has_stream_o} <= '0;
    if (start_i) {address_q, left_q} <= {address_i, length_i};
    if (rst_i) {left_q, held_q, wants_stream_o, has_stream_o, run_valid_o} <= '0;
  end

  logic stored_valid, gather, unused_full;
  beat_t stored;
  logic [$clog2(InstructionBeats)-1:0] beat_q;

  ef_fifo #(
      .Width(StreamBits),
      .Depth(2 * Chunk * InstructionBeats),
      .Block(1'b1)
  ) u_beats (
      .clk_i,
      .rst_i,
      .push_i (beat_valid_i),
      .data_i (beat_i),
      .full_o (unused_full),
      .valid_o(stored_valid),
      .data_o (stored),
      .pop_i  (gather)
  );

  assign gather = stored_valid && !valid_o;

  always_ff @(posedge clk_i) begin
    if (gather) begin
      instruction_o <= {stored, instruction_o[InstructionBits-1:StreamBits]};
      beat_q <= beat_q + 1'b1;
      valid_o <= &beat_q;
    end
    if (take_i) valid_o <= 1'b0;
    if (rst_i) {beat_q, valid_o} <= '0;
  end
endmodule
