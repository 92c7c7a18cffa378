module ef_bank_checks #(
    parameter int Depth = 2
) (
    input logic clk_i, write_i, read_i,
    input logic [$clog2(Depth)-1:0] write_address_i, read_address_i
);
  `EF_ASSERT(NoReadOfAWordBeingWritten, write_i && read_i |-> write_address_i != read_address_i)
endmodule

// A bank reads all of its pieces and uses one, so the rule is held at its own ports. A FIFO's RAM
// keeps the rule by proof.
bind ef_bank ef_bank_checks #(.Depth(Depth)) u_checks (.*);
