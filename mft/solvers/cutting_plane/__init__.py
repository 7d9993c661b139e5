"""The published method of Neufeld and Xiang (arXiv:2308.03550): cutting planes, then W₁ reassembly."""
