/// How the writer's state follows its checker's. These are proved too, and make the proof an
/// induction: a search for them does not end in useful time.
module ef_axi_writer_lemmas
  import ef_isa_pkg::*;
(
    input logic clk_i, rst_i, fresh, burst_open, w_valid_q, w_last_q,
    input logic [$clog2(MaxBurstsInFlight):0] offered_q, written_q, answered_q, open,
    input logic [$clog2(MaxBurstsInFlight):0] write_q, read_q,
    input logic [3:0] beat_q, taken_beats, last_beat, fresh_last_beat, words[MaxBurstsInFlight],
    input logic [MaxBurstsInFlight-1:0][3:0] last_beats_q
);
  localparam int RingBits = $clog2(MaxBurstsInFlight);
  typedef logic [RingBits:0] bursts_t;

  function automatic bursts_t unanswered(bursts_t count);
    return count - answered_q;
  endfunction

  bursts_t popped;
  logic lengths_agree;

  assign popped = read_q - bursts_t'(burst_open);

  always_comb begin
    lengths_agree = !burst_open || last_beat == last_beats_q[RingBits'(popped)];
    for (int i = 0; i < MaxBurstsInFlight; i++) begin
      if (bursts_t'(RingBits'(RingBits'(i) - RingBits'(answered_q))) < unanswered(write_q)) begin
        lengths_agree &= words[i] ==
            (fresh && RingBits'(offered_q) == RingBits'(i) ? fresh_last_beat : last_beats_q[i]);
      end
    end
  end

  `EF_ASSERT(CountsAgree, write_q == offered_q + bursts_t'(fresh) && open == unanswered(write_q) &&
             popped == written_q + bursts_t'(w_valid_q && w_last_q), !rst_i)
  `EF_ASSERT(CountsKeepTheirOrder, unanswered(written_q) <= unanswered(popped) &&
             unanswered(popped) <= unanswered(read_q) && unanswered(read_q) <= unanswered(offered_q) &&
             unanswered(offered_q) <= unanswered(write_q), !rst_i)
  `EF_ASSERT(LengthsAgree, lengths_agree, !rst_i)
  `EF_ASSERT(BeatsAgree, beat_q == (!w_valid_q ? taken_beats : w_last_q ? '0 : taken_beats + 1'b1) &&
             (burst_open || (beat_q == '0 && (!w_valid_q || w_last_q))), !rst_i)
endmodule

bind ef_axi_writer ef_axi_writer_lemmas u_lemmas (
    .fresh(u_checks.fresh),
    .offered_q(u_checks.offered_q),
    .written_q(u_checks.written_q),
    .answered_q(u_checks.answered_q),
    .open(u_checks.u_address.open),
    .taken_beats(u_checks.beat_q),
    .last_beats_q(u_checks.last_beats_q),
    .fresh_last_beat(aw.last_beat),
    .write_q(u_lengths.write_q),
    .read_q(u_lengths.read_q),
    .words(u_lengths.u_ram.g_distributed.words),
    .*
);
