<!-- Chessmen for squares 1 wide. They have no colour, so they take that of the group that uses them. -->
<world xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance" xsi:noNamespaceSchemaLocation="../../schemas/scenerender.xsd">
  <parts>
    <group name="pawn"> <model file="pawn.obj" creaseAngle="50"/> </group>
    <group name="bishop"> <model file="bishop.obj" creaseAngle="50"/> </group>
    <group name="knight">
      <model file="knight.obj" creaseAngle="50"/>
      <model file="knight-head.obj" creaseAngle="40"> <transform> <rotate angle="90" y="1"/> </transform> </model>
    </group>
    <group name="rook">
      <model file="rook.obj" creaseAngle="50"/>
      <group>
        <repeat count="6"> <rotate angle="60" y="1"/> </repeat>
        <model> <box length="1"/> <transform> <translate x="0.19" y="0.83"/> <scale x="0.07" y="0.1" z="0.12"/> </transform> </model>
      </group>
    </group>
    <group name="queen">
      <model file="queen.obj" creaseAngle="50"/>
      <group>
        <repeat count="9"> <rotate angle="40" y="1"/> </repeat>
        <model> <sphere radius="0.035" slices="12" stacks="8"/> <transform> <translate x="0.185" y="1.27"/> </transform> </model>
      </group>
    </group>
    <group name="king">
      <model file="king.obj" creaseAngle="50"/>
      <model> <box length="1"/> <transform> <translate y="1.55"/> <scale x="0.07" y="0.3" z="0.06"/> </transform> </model>
      <model> <box length="1"/> <transform> <translate y="1.58"/> <scale x="0.22" y="0.07" z="0.056"/> </transform> </model>
    </group>
  </parts>
</world>
