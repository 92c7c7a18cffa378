/// What an address channel keeps true between bursts. These are proved too, and shorten the proof.
module ef_address_lemmas
  import ef_isa_pkg::*;
  import ef_pkg::*;
(
    input logic clk_i, rst_i, stale, flushing, active_q, sized_q, final_q,
    input logic [$clog2(MaxBurstsInFlight):0] open, in_flight_q,
    input byte_address_t address_q,
    input logic [RowAddressBits+4:0] left_q,
    input logic [4:0] room, beats_q
);
  `EF_ASSERT(OpenBurstsAreCounted, open == in_flight_q && stale == (flushing && open != '0), !rst_i)
  `EF_ASSERT(RunHasAlignedBeatsLeft,
             !active_q || (!flushing && left_q != '0 && address_q[$clog2(BeatBytes)-1:0] == '0), !rst_i)
  `EF_ASSERT(BurstIsSizedToItsRoom, !sized_q || (active_q && final_q == (int'(left_q) <= int'(room)) &&
             beats_q == (final_q ? 5'(left_q) : room)), !rst_i)
endmodule

bind `EF_PROOF ef_address_lemmas u_address_lemmas (
    .stale(u_checks.stale),
    .open(u_checks.u_address.open),
    .active_q(u_address.active_q),
    .sized_q(u_address.sized_q),
    .final_q(u_address.final_q),
    .in_flight_q(u_address.in_flight_q),
    .address_q(u_address.address_q),
    .left_q(u_address.left_q),
    .room(u_address.room),
    .beats_q(u_address.beats_q),
    .*
);
