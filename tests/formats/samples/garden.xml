<?xml version="1.0" encoding="UTF-8"?>
<!DOCTYPE BIF [
  <!ELEMENT BIF ( NETWORK )*>
  <!ATTLIST VARIABLE TYPE (nature|decision|utility) "nature">
]>
<BIF VERSION="0.3" xmlns="urn:example:xmlbif">
<NETWORK>
<NAME>garden</NAME>
<VARIABLE TYPE="nature"><NAME>Soil</NAME><OUTCOME>clay</OUTCOME><OUTCOME>sand</OUTCOME></VARIABLE>
<VARIABLE>
  <NAME> Water </NAME>
  <OUTCOME>none</OUTCOME><OUTCOME>some</OUTCOME><OUTCOME>très</OUTCOME>
  <PROPERTY>position = (10, 20)</PROPERTY>
</VARIABLE>
<VARIABLE><NAME>Growth</NAME><OUTCOME>strong</OUTCOME><OUTCOME>weak</OUTCOME></VARIABLE>
<DEFINITION><FOR>Soil</FOR><TABLE>0.25 0.75</TABLE></DEFINITION>
<DEFINITION><FOR>Water</FOR><TABLE>0.5 0.3 0.2</TABLE></DEFINITION>
<DEFINITION>
  <FOR>Growth</FOR><GIVEN>Soil</GIVEN><GIVEN>Water</GIVEN>
  <TABLE>
    0.1 0.9<!-- clay, none -->0.2 0.8
    0.3 0.7
    0.4 0.6
    0.55 0.45
    0.65 0.35
  </TABLE>
</DEFINITION>
</NETWORK>
</BIF>
