//! Sill's HTTP routes as a tower service, with a server and the owner's dashboard.
