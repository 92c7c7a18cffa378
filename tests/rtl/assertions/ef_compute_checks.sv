module ef_compute_checks
  import ef_isa_pkg::*;
  import ef_pkg::*;
(
    input logic clk_i, unused_vector_write_grant,
    input bus_request_t vector_write, bus_write
);
  `EF_ASSERT(VectorWriteIsGranted, vector_write.valid |-> unused_vector_write_grant)
  `EF_ASSERT(OnlyTheArrayWritesTheAccumulator,
             bus_write.valid |-> bus_write.location.buffer != BufferAccumulator)
endmodule

bind ef_compute ef_compute_checks u_checks (.bus_write(u_buffers.write), .*);
