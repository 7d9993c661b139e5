"""The fast method for business location: a flow on a grid."""
