/// An AXI address channel: cuts runs into bursts and counts those in flight. Bursts end at
/// multiples of 16 beats, so none crosses a 4 KiB line.
///
/// AXI cannot take a request back. So `flush_i` drops only what has not been offered; the port
/// then stays `flushing_o`, and takes no run, until memory has finished the rest.
module ef_address_channel
  import ef_isa_pkg::*;
  import ef_pkg::*;
(
    input logic clk_i,
    /// The bus's own reset.
    input logic rst_i,
    input logic flush_i,

    input  logic run_valid_i,
    input  run_t run_i,
    output logic run_ready_o,

    /// A burst goes to the channel's register in this cycle.
    output logic       issue_o,
    output logic [3:0] issued_last_beat_o,
    output logic       valid_o,
    output burst_t     burst_o,
    input  logic       ready_i,
    /// Memory finished a burst.
    input  logic       finished_i,
    /// The oldest burst in flight is the last of its transfer.
    output logic       ends_transfer_o,

    output logic idle_o,
    output logic in_flight_o,
    output logic flushing_o,
    output logic jump_o
);
  localparam int BeatBits = $clog2(BeatBytes);
  localparam int LineBits = BeatBits + $clog2(MaxBurstBeats);

  logic active_q, continues_q, sized_q, final_q, last_run_q;
  byte_address_t address_q;
  logic [$bits(run_i.beats)-1:0] left_q;
  logic [4:0] room, beats_q;
  logic [$clog2(MaxBurstsInFlight):0] in_flight_q;
  /// A ring, with one bit for each burst in flight.
  logic [MaxBurstsInFlight-1:0] ends_q;
  logic [$clog2(MaxBurstsInFlight)-1:0] newest_q, oldest_q;

  assign ends_transfer_o = ends_q[oldest_q];
  assign room = 5'(MaxBurstBeats) - 5'(address_q[LineBits-1:BeatBits]);
  assign run_ready_o = !active_q && !flushing_o;
  assign issue_o = sized_q && !flush_i && (!valid_o || ready_i) &&
      in_flight_q != $bits(in_flight_q)'(MaxBurstsInFlight);
  assign issued_last_beat_o = 4'(beats_q - 1'b1);
  assign in_flight_o = in_flight_q != '0;
  assign idle_o = !active_q && !in_flight_o;

  always_ff @(posedge clk_i) begin
    // A burst is sized in one cycle and issued in the next.
    sized_q <= active_q && !issue_o;
    final_q <= left_q <= $bits(left_q)'(room);
    beats_q <= left_q <= $bits(left_q)'(room) ? 5'(left_q) : room;

    jump_o <= 1'b0;
    if (run_valid_i && run_ready_o) begin
      active_q <= 1'b1;
      address_q <= run_i.address;
      left_q <= run_i.beats;
      last_run_q <= run_i.ends_transfer;
      continues_q <= 1'b1;
      jump_o <= !continues_q || run_i.address != address_q;
    end

    if (ready_i) valid_o <= 1'b0;
    if (issue_o) begin
      valid_o <= 1'b1;
      burst_o <= {address_q, issued_last_beat_o};
      address_q <= address_q + (64'(beats_q) << BeatBits);
      left_q <= left_q - $bits(left_q)'(beats_q);
      active_q <= !final_q;
      ends_q[newest_q] <= final_q && last_run_q;
      newest_q <= newest_q + 1'b1;
    end
    if (finished_i) oldest_q <= oldest_q + 1'b1;
    in_flight_q <= in_flight_q + $bits(in_flight_q)'(issue_o) - $bits(in_flight_q)'(finished_i);
    flushing_o <= flush_i || (flushing_o && in_flight_o);

    if (flush_i || rst_i) {active_q, sized_q, continues_q} <= '0;
    if (rst_i) {valid_o, in_flight_q, newest_q, oldest_q} <= '0;
  end
endmodule
