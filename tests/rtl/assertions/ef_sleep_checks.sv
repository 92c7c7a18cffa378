/// The promise of an ef_clock_gate, on what the unit behind it shows to the others.
module ef_sleep_checks (
    input logic clk_i, wake_i,
    input logic [31:0] shown_i
);
  int since_wake;

  ef_cycles_since u_wake (.clk_i, .event_i(wake_i), .cycles_o(since_wake));

  `EF_ASSERT(SleepingUnitStandsStill, !wake_i && since_wake >= 16 |=> $stable(shown_i))
endmodule

`define EF_SLEEPS(parent, name, gate, shown) \
  bind parent ef_sleep_checks name (.clk_i, .wake_i(gate.wake_i), .shown_i(32'(shown)));
`define EF_LOAD_SLEEPS(name, s) \
  `EF_SLEEPS(ef_streams, name, g_read[s].u_stream_gate, {writes_o[s], done_o[s], events_o[s]})

`EF_SLEEPS(ef_accelerator, u_registers_sleep, u_register_gate, {interrupt_o, control})
`EF_SLEEPS(ef_accelerator, u_dispatcher_sleeps, u_dispatch_gate, {valid, all_done, illegal})
`EF_SLEEPS(ef_compute, u_vector_sleeps, u_vector_gate, {vector_read.valid, vector_write, vector_done_o})
`EF_SLEEPS(ef_streams, u_fetch_sleeps, u_fetch_gate, {fetch_wants, fetch_has, instruction_valid_o})
`EF_SLEEPS(ef_streams, u_store_sleeps, u_store_gate, {read_o, done_o[Store], events_o[Store]})
`EF_LOAD_SLEEPS(u_input_sleeps, 0)
`EF_LOAD_SLEEPS(u_weight_sleeps, 1)
`EF_LOAD_SLEEPS(u_side_sleeps, 2)
