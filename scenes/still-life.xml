<!-- Solid glass and curved mirrors. Refine it with 32 rounds or more for soft shadows. -->
<world xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance" xsi:noNamespaceSchemaLocation="../schemas/scenerender.xsd">
  <window width="960" height="600"/>
  <camera> <position x="0.4" y="3.6" z="10.5"/> <lookAt x="-0.1" y="0.7"/> <projection fov="25"/> </camera>
  <shading model="physical"/>
  <environment preset="studio" intensity="0.55" rotation="20" visible="false"/>
  <background R="20" G="23" B="32"/>
  <shadows technique="map"/>
  <lights>
    <!-- From the side, so that the tinted shadows can be seen. -->
    <light type="spotlight" posX="-8" posY="9" posZ="2" dirX="8" dirY="-8.6" dirZ="-2" cutoff="27" softness="14" radius="0.5" intensity="1.25">
      <color R="255" G="238" B="214"/>
    </light>
  </lights>
  <materials>
    <!-- A thickness above 0 makes a closed model solid, so that it bends light. -->
    <material name="glass"> <diffuse R="255" G="255" B="255"/> <transmission value="1"/> <roughness value="0"/> <thickness value="1"/> </material>
    <!-- Coloured glass absorbs light, so it is darker where it is thicker. -->
    <material name="ruby" base="glass"> <attenuationColor R="235" G="50" B="70"/> <attenuationDistance value="0.6"/> </material>
    <material name="sapphire" base="glass"> <attenuationColor R="90" G="190" B="240"/> <attenuationDistance value="1"/> </material>
    <material name="smoky" base="glass"> <attenuationColor R="218" G="226" B="222"/> </material>
    <material name="frosted" base="glass"> <attenuationColor R="250" G="200" B="90"/> <roughness value="0.3"/> </material>
    <!-- A mirror's own colour shows by what it does not reflect. -->
    <material name="chrome"> <diffuse R="200" G="205" B="215"/> <metallic value="1"/> <roughness value="0.15"/> </material>
  </materials>

  <model name="teapot" material="chrome" doubleSided="true">
    <teapot size="1.2" tessellation="14"/> <reflector reflectivity="0.6"/>
    <transform> <translate x="0.2" z="-1"/> <rotate angle="-18" y="1"/> </transform>
  </model>
  <model name="ball" material="smoky"> <sphere radius="0.72" slices="96" stacks="48"/> <transform> <translate x="-1.45" y="0.72" z="1.3"/> </transform> </model>
  <model name="queen" material="ruby" file="chess/queen.obj" fit="2.3"> <transform> <translate x="-2.75" z="-0.5"/> </transform> </model>
  <model name="block" material="sapphire"> <box length="0.95"/> <transform> <translate x="2.2" y="0.48" z="1"/> <rotate angle="32" y="1"/> </transform> </model>
  <model name="marble" material="frosted"> <sphere radius="0.38" slices="64" stacks="32"/> <transform> <translate x="0.55" y="0.38" z="2.2"/> </transform> </model>
  <model name="floor">
    <plane length="12"/>
    <texture pattern="checker" repeat="8"> <paper R="236" G="230" B="218"/> <ink R="120" G="112" B="108"/> </texture>
    <color> <diffuse R="255" G="255" B="255"/> <roughness value="0.6"/> </color>
  </model>
</world>
