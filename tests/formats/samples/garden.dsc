belief network "garden"
properties { type note = string; }
node Soil {
  name : "Kind of soil";
  type : discrete [ 2 ] = { "clay", "sand" };
  position : (10, 20);
}
node Water {
  type : discrete [ 3 ] = { "none", "some", "très" };
}
node Growth {
  type = discrete [ 2 ] { "strong", "weak" }; // another spelling
}
probability ( Soil ) {
  0.25, 0.75;
}
probability ( Water ) {
  0.5, 0.3, 0.2;
}
probability ( Growth | Soil, Water ) {
  (0, 0) : 0.1, 0.9;
  (1, 0) : 0.4, 0.6;
  (0, 1) : 0.2, 0.8;
  (1, 1) : 0.55, 0.45;
  (0, 2) : 0.3, 0.7;
  default : 0.65, 0.35;
}
