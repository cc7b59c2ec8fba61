<!-- The camera rides behind a paper dart on a Catmull-Rom curve. In the viewer, press 6 to see the path. -->
<world xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance" xsi:noNamespaceSchemaLocation="../schemas/scenerender.xsd">
  <window width="800" height="500"/>
  <skybox file="textures/dusk.jpg"/>
  <!-- With a parent, these are in that group's space, where +X is ahead. -->
  <camera parent="flight"> <position x="-4.6" y="1.7" z="2.6"/> <lookAt x="2" z="-2"/> <projection fov="52" near="0.2" far="3000"/> </camera>
  <shadows technique="map"/>
  <materials>
    <material name="stone"> <diffuse R="190" G="180" B="165"/> <ambient R="76" G="70" B="96"/> </material>
  </materials>
  <lights> <light type="directional" dirX="0.6" dirY="0.7" dirZ="0.8"> <color R="255" G="226" B="190"/> </light> </lights>
  <group name="flight">
    <transform>
      <translate time="10" align="true">
        <point x="0" y="2" z="9"/> <point x="9" y="3" z="0"/> <point x="0" y="2" z="-9"/> <point x="-9" y="3.5" z="0"/>
      </translate>
    </transform>
    <group>
      <transform> <rotate angle="-18" x="1"/> <scale y="0.25"/> <rotate angle="-90" z="1"/> </transform>
      <models> <model name="dart"> <cone radius="0.7" height="1.7" slices="4" stacks="1"/> <color R="255" G="90" B="60"/> </model> </models>
    </group>
  </group>
  <group>
    <models>
      <model name="ground" material="stone"> <plane length="1500"/> <texture pattern="checker" repeat="250"> <ink R="205" G="205" B="215"/> </texture> </model>
      <model name="spire" material="stone"> <cone radius="2.4" height="6"/> </model>
    </models>
    <group>
      <transform> <translate x="5.6" y="2.5" z="5.6"/> <rotate angle="45" y="1"/> <rotate angle="90" z="1"/> </transform>
      <models> <model name="first hoop"> <torus majorRadius="2.3" minorRadius="0.2"/> <color R="50" G="190" B="190"/> </model> </models>
    </group>
    <group>
      <transform> <translate x="-5.6" y="2.7" z="-5.6"/> <rotate angle="45" y="1"/> <rotate angle="90" z="1"/> </transform>
      <models> <model name="second hoop"> <torus majorRadius="2.5" minorRadius="0.2"/> <color R="250" G="190" B="60"/> </model> </models>
    </group>
  </group>
</world>
