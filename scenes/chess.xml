<!-- The opening position, from parts, repeats and one included file. -->
<world xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance" xsi:noNamespaceSchemaLocation="../schemas/scenerender.xsd">
  <window width="960" height="600"/>
  <camera> <position x="13" y="8.5" z="5.5"/> <lookAt x="0.5" y="-0.4" z="0.4"/> <projection fov="30"/> </camera>
  <background R="30" G="32" B="38"/>
  <shading model="physical"/>
  <environment preset="studio" intensity="0.6" visible="false"/>
  <shadows technique="map" softness="2"/>
  <lights> <light type="directional" dirX="-2" dirY="5" dirZ="4" intensity="0.8"/> </lights>
  <materials>
    <material name="ivory"> <diffuse R="238" G="222" B="188"/> <roughness value="0.35"/> </material>
    <material name="ebony"> <diffuse R="42" G="34" B="32"/> <roughness value="0.25"/> </material>
    <material name="walnut"> <diffuse R="74" G="44" B="28"/> <roughness value="0.45"/> </material>
    <material name="squares"> <diffuse R="255" G="255" B="255"/> <roughness value="0.4"/>
      <texture pattern="checker" repeat="4" anisotropy="8"> <ink R="214" G="180" B="132"/> <paper R="112" G="70" B="44"/> </texture>
    </material>
  </materials>

  <!-- This file holds only parts, so it draws nothing here. -->
  <group file="chess/pieces.xml"/>
  <parts>
    <!-- One side's sixteen men. A repeat of two puts a piece on both wings. -->
    <group name="side">
      <group use="pawn"> <repeat count="8"> <translate x="1"/> </repeat> <transform> <translate x="-3.5" z="2.5"/> </transform> </group>
      <group>
        <transform> <translate z="3.5"/> </transform>
        <group use="rook"> <repeat count="2"> <translate x="7"/> </repeat> <transform> <translate x="-3.5"/> </transform> </group>
        <group use="knight"> <repeat count="2"> <translate x="5"/> </repeat> <transform> <translate x="-2.5"/> </transform> </group>
        <group use="bishop"> <repeat count="2"> <translate x="3"/> </repeat> <transform> <translate x="-1.5"/> </transform> </group>
        <group use="queen"> <transform> <translate x="-0.5"/> </transform> </group>
        <group use="king"> <transform> <translate x="0.5"/> </transform> </group>
      </group>
    </group>
  </parts>

  <group name="white" use="side" material="ivory"/>
  <!-- Mirrored, not turned, so that the queens face each other. -->
  <group name="black" use="side" material="ebony"> <transform> <scale z="-1"/> </transform> </group>

  <model name="board" material="squares"> <plane length="8"/> <reflector reflectivity="0.1"/> </model>
  <model name="frame" material="walnut"> <box length="9"/> <transform> <translate y="-0.19"/> <scale y="0.04"/> </transform> </model>
</world>
