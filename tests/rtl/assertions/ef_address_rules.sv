/// The rules of an AXI master's address channel. It looks only at the master's ports.
module ef_address_rules
  import ef_isa_pkg::*;
  import ef_pkg::*;
(
    input logic clk_i, rst_i, flush_i, run_valid_i, idle_i,
    input run_t run_i,
    input logic valid_i, ready_i, finished_i,
    input burst_t burst_i,

    /// A burst is offered for the first time.
    output logic fresh_o,
    /// Memory has taken the address of a burst that it has not finished.
    output logic owed_o,
    /// Bursts from before a flush are unfinished.
    output logic stale_o
);
  typedef logic [$clog2(MaxBurstsInFlight):0] bursts_t;

  /// Offered, and not finished.
  bursts_t open, open_q;
  logic waiting_q;

  assign fresh_o = valid_i && !waiting_q;
  assign open = open_q + bursts_t'(fresh_o);
  assign owed_o = open_q != bursts_t'(waiting_q);

  always_ff @(posedge clk_i) begin
    waiting_q <= valid_i && !ready_i;
    open_q <= open - bursts_t'(finished_i);
    stale_o <= (flush_i || stale_o) && open != bursts_t'(finished_i);
    if (rst_i) {waiting_q, open_q, stale_o} <= '0;
  end

  logic [12:0] end_in_page;
  assign end_in_page = 13'(burst_i.address[11:0]) + (13'(burst_i.last_beat) + 1'b1) * 13'(BeatBytes);

  function automatic logic is_aligned(byte_address_t address);
    return address[$clog2(BeatBytes)-1:0] == '0;
  endfunction

  `EF_REQUIRE(RunIsWholeBeats, !run_valid_i || (run_i.beats != '0 && is_aligned(run_i.address)),
              !rst_i && !flush_i)

  `EF_ASSERT(ResetWithdrawsTheAddress, !($past(rst_i) && valid_i), !rst_i)
  `EF_ASSERT(AddressStaysUntilTaken, !waiting_q || (valid_i && $stable(burst_i)), !rst_i)
  `EF_ASSERT(BurstIsAligned, !valid_i || is_aligned(burst_i.address), !rst_i)
  `EF_ASSERT(BurstStaysInItsPage, !valid_i || end_in_page <= 13'd4096, !rst_i)
  `EF_ASSERT(BurstsInFlightAreFew, open <= bursts_t'(MaxBurstsInFlight), !rst_i)
  `EF_ASSERT(NoBurstJoinsStaleOnes, !(stale_o && fresh_o), !rst_i)
  `EF_ASSERT(IdleMeansNothingIsOpen, !idle_i || open == '0, !rst_i)
endmodule
